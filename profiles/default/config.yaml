# Loaded by every run, and over any --profile: so no executor or resources belong here.
rerun-triggers: [mtime]  # a job also reruns when its key, a hash of its slice of the study and its sources, changes
rerun-incomplete: true
nolock: true  # the workflow locks each study's folder itself, with a lock that dies with its owner
scheduler: greedy
