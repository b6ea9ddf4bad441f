"""The functions that the workflow's rules call: each reads files, calls the library and writes files."""
