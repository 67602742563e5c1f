"""One folder for each thing that a user does. Its `_api.py` has the public function."""
