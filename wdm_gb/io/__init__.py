"""Configs, result files, and readers of users' data. Private."""
