# Redo whatever an interrupted job left behind.
rerun-incomplete: true
# Snakemake's lock outlives a kill. The Snakefile takes one that ends with the process.
nolock: true
# The default scheduler starts a solver at every step, which costs more than it saves here.
scheduler: greedy
