"""JABBA's state-space Pella-Tomlinson model (Winker, Carvalho and Kapur 2018)."""
