"""The reduction rules, the record that lifts a solution back through them, and components."""
