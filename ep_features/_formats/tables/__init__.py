"""What text files, Excel and Parquet share: cells, headers, times, and series in them."""
