"""Finding, installing and calling Julia. Importing this never starts or downloads it."""
