import threading

from servers import cluster

import wazn
from wazn.indexer.remote.mappings import model_file
from wazn.indexer.remote.server import request


def test_no_document_is_lost_when_a_node_is_killed_during_loading(arabic):
    with cluster("opensearch", "2.19.6", size=2) as nodes:
        for node in nodes:
            arabic.model.save(node.config / model_file(arabic.model))
        # The node that will die is asked first, so the loader must also change nodes.
        server = wazn.Server(f"{nodes[1].url},{nodes[0].url}")
        remote, sizes = (
            wazn.RemoteIndex(server, "news", arabic.model),
            {"number_of_shards": 2, "number_of_replicas": 1},
        )

        def documents(kill_at):
            for number in range(6000):
                if number == 0:
                    assert (
                        request(server, "GET", ["_cluster", "health"], wait_for_status="green")[
                            "active_shards"
                        ]
                        >= 4
                    )
                if number == kill_at:
                    threading.Timer(0.05, nodes[1].kill).start()
                yield {"id": number, "text": f"ارتفعت أسعار النفط {number}"}

        for kill_at in (None, 2999):
            assert remote.load(documents(kill_at), settings=sizes) == 6000
            assert remote.search("سعر").total == 6000
        assert request(server, "GET", ["_cluster", "health"])["number_of_nodes"] == 1
