"""`python -m jaxrace_cli`, where the `jaxrace` command is not on the path."""

from jaxrace_cli.main import main

if __name__ == "__main__":
    main()
