"""The whole study: its file, its variants and its checks."""
