package org.wazn.checks;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.custom.CustomAnalyzer;

/** Builds analyzers by name through Lucene's service loader, as Solr and Anserini do. */
final class Analyzers {
  private Analyzers() {}

  /** A level may be followed by a colon and the setting only, as in root:sure. */
  static Analyzer wazn(Path model, String level) throws IOException {
    String[] parts = (level + ":all").split(":");
    String name = model.getFileName().toString();
    return CustomAnalyzer.builder(model.toAbsolutePath().getParent())
        .withTokenizer("wazn", "model", name)
        .addTokenFilter("wazn", "model", name, "level", parts[0], "only", parts[1])
        .build();
  }
}
