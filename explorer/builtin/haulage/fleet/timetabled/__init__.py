"""The fleet on a clock: duties, a timetable without clashes, managed charging, and a replay that checks them."""
