"""The frames that are sent through a core, and the scoreboard that judges it."""
