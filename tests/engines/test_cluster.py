import threading
from itertools import count

import pytest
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
        remote, sizes = (
            wazn.RemoteIndex(server, "news", arabic.model),
            {"number_of_shards": 2, "number_of_replicas": 1},
        )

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
            assert remote.load(documents, settings=sizes) == 6000
            assert remote.search("سعر").total == 6000
        assert server.connection.request("GET", ["_cluster", "health"])["number_of_nodes"] == 1
