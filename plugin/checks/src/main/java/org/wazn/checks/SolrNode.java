package org.wazn.checks;

import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.apache.solr.embedded.JettyConfig;
import org.apache.solr.embedded.JettySolrRunner;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;

/** Usage: HOME PORT [ZOOKEEPER_PORT]. Runs Solr on loopback, as SolrCloud with the last one. */
public final class SolrNode {
  private static final String SETTINGS =
      "<solr><solrcloud><str name='host'>127.0.0.1</str><int name='hostPort'>%s</int>"
          + "<str name='hostContext'>solr</str></solrcloud></solr>";

  private SolrNode() {}

  public static void main(String[] arguments) throws Exception {
    Path home = Path.of(arguments[0]);
    boolean isCloud = arguments.length > 2;
    Files.writeString(
        home.resolve("solr.xml"), isCloud ? String.format(SETTINGS, arguments[1]) : "<solr/>");
    if (isCloud) {
      java.io.File data = Files.createDirectories(home.resolveSibling("zookeeper")).toFile();
      InetSocketAddress address =
          new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[2]));
      ServerCnxnFactory.createFactory(address, 100).startup(new ZooKeeperServer(data, data, 2000));
      System.setProperty("zkHost", "127.0.0.1:" + arguments[2]);
    }
    JettyConfig config = JettyConfig.builder().setPort(Integer.parseInt(arguments[1])).build();
    new JettySolrRunner(home.toString(), new Properties(), config).start();
    System.out.println("wazn: ready");
    Thread.currentThread().join();
  }
}
