"""One declaration of each option. Nothing here may import numpy, so that `--help` stays instant."""
