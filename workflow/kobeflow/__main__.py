import sys

from kobeflow.cli import main

sys.exit(main())
