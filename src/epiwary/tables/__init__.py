"""Reading a file or DataFrame as a table: encodings, separators, headers, numbers and dates."""
