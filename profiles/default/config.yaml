# Snakemake reads this by itself. Together these let the same command carry on after a kill.
rerun-incomplete: true
nolock: true # wdm-gb takes its own locks, which die with their process
rerun-triggers: [mtime, params]
show-failed-logs: true
