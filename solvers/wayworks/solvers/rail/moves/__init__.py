"""The compiled ruin and recreate of timetables and rosters."""
