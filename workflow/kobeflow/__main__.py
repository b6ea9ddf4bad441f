import sys

from kobeflow.commands.cli import main

sys.exit(main())
