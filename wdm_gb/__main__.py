"""`python -m wdm_gb` is `wdm-gb`."""

from wdm_gb.cli import main

main()
