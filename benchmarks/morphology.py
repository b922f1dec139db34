"""The default learner against gold roots, lemmas and segmentations.

python benchmarks/morphology.py [LANG...]
"""

import sys

from shared_data import DATA, learn_with_gold_words, print_table, require_data

import wazn

GOLD = {
    "ar": {
        "gold-ar-padt/roots.tsv": "root_accuracy",
        "gold-ar-padt/lemmas.tsv": "stem_f1",
        "gold-ar-wikinews/sentences.txt": "boundary_f1",
    },
    "fa": {"gold-fa-perdt/lemmas.tsv": "stem_f1", "gold-fa-perseglex/segments.tsv": "boundary_f1"},
    "en": {"gold-en-morphochallenge/segments.tsv": "boundary_f1"},
    "he": {
        "gold-he-iahltwiki/segments.tsv": "boundary_f1",
        "gold-he-iahltwiki/lemmas.tsv": "stem_f1",
    },
}
BEST_PEERS = {
    "gold-ar-padt/roots.tsv": "Tashaphyne 0.732",
    "gold-ar-padt/lemmas.tsv": "Snowball 0.764",
    "gold-ar-wikinews/sentences.txt": "Morfessor 0.701",
    "gold-fa-perdt/lemmas.tsv": "Lucene 0.866",
    "gold-fa-perseglex/segments.tsv": "Morfessor 0.602",
}
"""Recorded runs, which come with the data."""
NO_PACK = "und"
"""The code for an undetermined language."""
MEASURES = {"root_accuracy": "roots", "stem_f1": "stem classes", "boundary_f1": "boundaries"}


def main(langs: list[str]) -> None:
    require_data()
    rows: list[list[object]] = []
    for lang in langs or GOLD:
        files = [DATA / name for name in GOLD[lang]]
        model = learn_with_gold_words(lang, files, neighbours=0)
        for name, measure in GOLD[lang].items():
            score = wazn.evaluate_morphology(model, DATA / name)[measure]
            peer = BEST_PEERS.get(name, "")
            if lang == "he":
                bare = learn_with_gold_words(lang, files, pack=NO_PACK, neighbours=0)
                peer = (
                    f"wazn with no pack {wazn.evaluate_morphology(bare, DATA / name)[measure]:.3f}"
                )
            rows.append([name.split("/")[0], MEASURES[measure], score, peer])
    print_table(["gold", "measure", "wazn", "best peer"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
