# Loaded by every run, and over any --profile: so no executor or resources belong here.
rerun-triggers: [mtime, params]  # `params` holds a hash of each rule's own slice of the study and of its sources
rerun-incomplete: true
nolock: true  # the workflow locks each study's folder itself, with a lock that dies with its owner
scheduler: greedy
