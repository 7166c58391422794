"""Shows an answer as a table or as a picture, for a `Result` and for the command alike."""
