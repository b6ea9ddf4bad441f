title: Fletcher-Schaefer
kind: surplus
passages: surplus_production
