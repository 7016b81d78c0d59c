"""Laws built from a family: at other conditions, from an age on, over unknown lots, and of several modes."""
