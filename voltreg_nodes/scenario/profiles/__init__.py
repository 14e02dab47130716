"""The sun and the load over a day, from CSV files as loggers and spreadsheets save them."""
