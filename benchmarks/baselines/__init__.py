"""What epiwary is timed against: textbook loops in Numba, and other programs."""
