"""What `init` and `check` share: settings drafted from a sheet, and what they make of it."""
