"""The release number, which the package, the reports and the version register all quote."""

VERSION = "0.3.0"
