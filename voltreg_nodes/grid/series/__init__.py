"""Time series from CSV files, as loggers and spreadsheets save them."""
