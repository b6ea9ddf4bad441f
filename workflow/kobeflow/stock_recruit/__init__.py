"""Stock-recruit model averaging and probable stock status (Brodziak and Piner 2010)."""
