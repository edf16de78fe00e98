"""Running a `@behavior`: its memory, its lists of others, and its calls as plain Python."""
