"""One seed, many seeds or one user's file, and their statistics. Private."""
