"""Reading load history from CSV files as operators publish them and people save them."""
