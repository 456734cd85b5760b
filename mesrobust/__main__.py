"""`python -m mesrobust` is the `mesrobust` command."""

from mesrobust.app.main import main

if __name__ == "__main__":
    raise SystemExit(main())
