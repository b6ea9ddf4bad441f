title: age-structured
kind: age-structured
passages: age_structured
unfished: spawning biomass
harvested: a fully selected age
production: for an age-structured model is its equilibrium yield
catchability_per: the stock that its fleet selects, before any drift
process_error_in: recruits
stock_moment: spawning time in
# A fixed value is in the table of priors, and a process error of zero is none.
unlisted_if_fixed: [M, Linf, growth_k, sigma_process]
labels:
  biomass: Spawning biomass, SSB ({unit})
  K: K = SB~0~ ({unit})
  depletion: B/K = SSB/SB~0~
