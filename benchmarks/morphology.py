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


def main(langs: list[str]) -> None:
    require_data()
    rows: list[list[object]] = []
    for lang in langs or GOLD:
        model = learn_with_gold_words(lang, [DATA / name for name in GOLD[lang]], neighbours=0)
        for name, measure in GOLD[lang].items():
            rows.append([name, measure, wazn.evaluate_morphology(model, DATA / name)[measure]])
    print_table(["gold", "measure", "wazn"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
