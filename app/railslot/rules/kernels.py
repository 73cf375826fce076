"""The separation rules, compiled for the planner's and the simulator's inner loops."""

from railslot.rules.compiled import compiled
from railslot.rules.separation import entry_after_entry_s as _entry_after_entry_s
from railslot.rules.separation import entry_after_exit_s as _entry_after_exit_s
from railslot.rules.separation import in_force as _in_force
from railslot.rules.separation import slack_s as _slack_s

entry_after_entry_s = compiled(_entry_after_entry_s)
entry_after_exit_s = compiled(_entry_after_exit_s)
in_force = compiled(_in_force)
slack_s = compiled(_slack_s)
