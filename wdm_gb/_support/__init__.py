"""What any folder may use: errors, atomic files, locks, caches, random streams and workers."""
