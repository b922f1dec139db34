package org.wazn.checks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.ar.ArabicAnalyzer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** A pass over one text file: wazn's stem analyzer beside Lucene's ArabicAnalyzer. */
@State(Scope.Benchmark)
public class AnalyzerBenchmark {
  @Param({"lucene", "wazn"})
  public String analyzerName;

  @Param("")
  public String model;

  @Param("")
  public String text;

  private Analyzer analyzer;
  private List<String> lines;

  @Setup
  public void load() throws IOException {
    analyzer =
        analyzerName.equals("wazn") ? Analyzers.wazn(Path.of(model), "stem") : new ArabicAnalyzer();
    lines = Files.readAllLines(Path.of(text));
  }

  @Benchmark
  public int analyze() throws IOException {
    int count = 0;
    for (String line : lines) {
      try (TokenStream tokens = analyzer.tokenStream("", line)) {
        for (tokens.reset(); tokens.incrementToken(); ) {
          count++;
        }
        tokens.end();
      }
    }
    return count;
  }
}
