title: Pella-Tomlinson
kind: surplus
passages: surplus_production
