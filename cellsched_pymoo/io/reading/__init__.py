"""From files as people save them to a `Cell`. See docs/files.md."""
