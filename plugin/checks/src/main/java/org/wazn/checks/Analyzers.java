package org.wazn.checks;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.custom.CustomAnalyzer;

/** Builds analyzers by name through Lucene's service loader, as Solr and Anserini do. */
final class Analyzers {
  private Analyzers() {}

  static Analyzer wazn(Path model, String level) throws IOException {
    String name = model.getFileName().toString();
    return CustomAnalyzer.builder(model.toAbsolutePath().getParent())
        .withTokenizer("wazn", "model", name)
        .addTokenFilter("wazn", "model", name, "level", level)
        .build();
  }
}
