package org.wazn.checks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.solr.client.solrj.embedded.EmbeddedSolrServer;
import org.apache.solr.common.SolrInputDocument;
import org.apache.solr.servlet.SolrRequestParsers;

/**
 * Usage: HOME. Indexes HOME/documents (id, tab, text) in the Solr core named wazn, and prints the
 * ids found for each line of HOME/queries, which holds URL-encoded parameters.
 */
public final class SolrSearch {
  private SolrSearch() {}

  public static void main(String[] arguments) throws Exception {
    Path home = Path.of(arguments[0]);
    PrintStream out = new PrintStream(System.out, true, UTF_8);
    try (EmbeddedSolrServer solr = new EmbeddedSolrServer(home, "wazn")) {
      for (String line : Files.readAllLines(home.resolve("documents"))) {
        String[] cells = line.split("\t", 2);
        solr.add(new SolrInputDocument("id", cells[0], "text", cells[1]));
      }
      solr.commit();
      for (String query : Files.readAllLines(home.resolve("queries"))) {
        StringBuilder ids = new StringBuilder("found");
        solr.query(SolrRequestParsers.parseQueryString(query))
            .getResults()
            .forEach(hit -> ids.append(' ').append(hit.get("id")));
        out.println(ids);
      }
    }
  }
}
