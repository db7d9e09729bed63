"""A railway's tables and timetables as requests and plans."""
