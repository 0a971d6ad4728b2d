"""The `shopwright` command."""


def main() -> None:
    # Every spawned process imports this module again, so it loads nothing until it is called.
    from app.cli.commands import shopwright

    shopwright()
