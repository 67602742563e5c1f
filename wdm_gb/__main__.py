"""`python -m wdm_gb` is `wdm-gb`."""

from wdm_gb._cli import main

main()
