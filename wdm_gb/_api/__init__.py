"""The functions that `wdm_gb` exports, one for each command. Heavy imports wait for the call."""
