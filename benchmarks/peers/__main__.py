import sys

from benchmarks.peers import main

sys.exit(not main(sys.argv[1:]))
