from kmo_core.cli import main

raise SystemExit(main())
