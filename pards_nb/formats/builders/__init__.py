"""One builder for each meaning that a table can have. A builder is told its columns, and guesses nothing."""
