"""The stages of a study as functions from files to files, and what each depends on."""
