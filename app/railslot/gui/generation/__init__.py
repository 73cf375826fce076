"""The page that generates timetables."""
