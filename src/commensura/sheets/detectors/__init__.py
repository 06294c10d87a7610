"""What a sheet's values and unread columns say of the columns that are read."""
