"""``python -m jpmos`` is the ``jpmos`` command."""

from jpmos.cli import main

if __name__ == "__main__":
    main()
