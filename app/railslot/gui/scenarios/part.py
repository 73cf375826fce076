"""Choosing the part of the network to work on, and taking the train graph there and back."""

from contextlib import suppress

from railslot.drawing.routes import Route, lies_in, route_in_part
from railslot.errors import InputError
from railslot.gui.document import Document


class PartChoice:
    def __init__(self, document: Document) -> None:
        self._document = document
        # The graph's route before a part cut it, and what it was cut to.
        self._uncut: Route = ()
        self._cut: Route = ()

    def has_selection(self) -> bool:
        selection = self._document.selection
        return bool(selection.stations or selection.sections or selection.trains)

    def whole_network(self) -> None:
        """The graph gets its old route back, unless another was chosen meanwhile."""
        document = self._document
        document.set_part(None)
        if document.route == self._cut and lies_in(document.project.network, self._uncut):
            document.set_route(self._uncut)
        self._uncut = self._cut = ()

    def route(self) -> None:
        self._document.set_part(self._document.route)

    def selection(self) -> None:
        document, part = self._document, self._selected_stations()
        if document.route != self._cut:
            self._uncut = document.route
        document.set_part(part)
        document.set_route(route_in_part(document.day.project, document.route, part))
        self._cut = document.route

    def _selected_stations(self) -> set[str]:
        """With the lines between those that lie apart. Failing places, the trains' routes."""
        import networkx

        document, selection = self._document, self._document.selection
        network = document.project.network
        places = [*selection.stations, *(end for ends in selection.sections for end in ends[:2])]
        part = set(places)
        for piece in list(networkx.connected_components(network.graph.subgraph(places))):
            if places[0] not in piece:
                with suppress(InputError):
                    part.update(network.route(places[0], min(piece), any_turn=True))
        if len(part) == 1:
            part.update(network.neighbours[places[0]])
        return part or {name for train in document.selected_trains for name in train.route}
