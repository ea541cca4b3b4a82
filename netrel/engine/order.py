from netrel.engine.topology import Topology


class EliminationOrder:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
