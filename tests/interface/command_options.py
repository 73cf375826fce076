"""The command line, as one line for each thing that a script may rely on."""

from railslot.cli.main import COMMANDS, command_parser


def arguments(command):
    return [action for action in command_parser(command)._actions if action.dest != "help"]


def command_options():
    lines = set()
    for command in COMMANDS:
        actions = arguments(command)
        needed = [_names(a)[-1] for a in actions if a.required]
        lines.add(f"{command} needs: {' '.join(needed)}".rstrip())
        for action in actions:
            values = {None: " VALUE", 0: ""}.get(action.nargs, f" VALUE{{{action.nargs}}}")
            default = f" (default {action.default})" if action.default else ""
            lines |= {f"{command} {name}{values}{default}" for name in _names(action)}
            lines |= {f"{command} {_names(action)[-1]} {each}" for each in action.choices or ()}
    return lines


def _names(action):
    return action.option_strings or [action.metavar]
