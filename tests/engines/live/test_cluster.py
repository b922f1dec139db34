import threading
from itertools import count
from types import MappingProxyType

import pytest
from owners import MAPPING, SETTINGS, ElasticOwner
from servers import cluster

import wazn
from wazn.engines.lucene.analysis import model_file


def test_a_node_that_lacks_the_model_is_named_and_one_that_dies_loses_nothing(
    arabic, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with cluster("opensearch", "2.19.6", size=2) as nodes:
        first = wazn.OnServer(wazn.Server(nodes[0].url), config=nodes[0].config)
        with pytest.raises(wazn.WaznError, match=r"^on node-1, the model is not in"):
            wazn.index([{"text": "نفط"}], "news", model=arabic.model, engine=first)
        health = first.server.connection.request("GET", ["_cluster", "health"])
        assert (health["status"], health["active_shards"]) == ("green", 0)
        arabic.model.save(nodes[1].config / model_file(arabic.model))
        # The node that will die is asked first, so the loader must also change nodes.
        server = wazn.Server(f"{nodes[1].url},{nodes[0].url}")
        engine = wazn.OnServer(server, settings={"number_of_shards": 2, "number_of_replicas": 1})
        request, batches = server.connection.request, count()

        def killing_midway(method, path, *arguments, **parameters):
            if path[-1] == "_bulk":
                number = next(batches)
                if number % 6 == 0:
                    health = request("GET", ["_cluster", "health"], wait_for_status="green")
                    assert health["active_shards"] >= 4
                if number == 8:  # The third batch of the second load.
                    threading.Timer(0.02, nodes[1].kill).start()
            return request(method, path, *arguments, **parameters)

        server.connection.request = killing_midway
        documents = [
            {"id": number, "text": f"ارتفعت أسعار النفط {number}"} for number in range(6000)
        ]
        for _ in range(2):
            remote = wazn.index(documents, "news", model=arabic.model, engine=engine)
            assert len(remote) == 6000
            assert remote.search("سعر").total == 6000
        assert server.connection.request("GET", ["_cluster", "health"])["number_of_nodes"] == 1


def test_no_write_is_lost_while_a_replica_lags_behind_its_segments(arabic):
    class Owner(ElasticOwner):
        all = MappingProxyType({"preference": "_primary"})

        def create(self):
            self.source = f"{self.name}-1"
            settings = SETTINGS | {"number_of_replicas": 1, "replication.type": "SEGMENT"}
            body = {"settings": settings, "mappings": MAPPING, "aliases": {self.name: {}}}
            self.request("PUT", [self.source], body, wait_for_active_shards="all")

    with cluster("opensearch", "3.5.0", size=2) as nodes:
        owner = Owner(wazn.OnServer(wazn.Server(nodes[0].url), "stock"), "shop")
        owner.adopt(model=arabic.model)
        owner.request("GET", ["_cluster", "health"], wait_for_status="green")
        # Segments now reach a replica slowly, as over a busy network.
        slow = {"indices.replication.max_bytes_per_sec": "20kb"}
        owner.request("PUT", ["_cluster", "settings"], {"transient": slow})
        for number in range(6):
            with owner.writing():
                owner.switch(undo=number % 2 == 1)
            assert owner.held() == owner.expected
