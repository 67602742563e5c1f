"""What users bring: their files (`readers`), their settings (`config`), and the gaps, transients
and tapers of their series (`conditioning`).
"""
