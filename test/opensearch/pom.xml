<!-- The jars of one OpenSearch node with HTTP, for test/with-services. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>io.rowstream</groupId>
  <artifactId>opensearch-node</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <properties>
    <opensearch>2.19.6</opensearch>
  </properties>
  <dependencies>
    <dependency>
      <groupId>org.opensearch</groupId>
      <artifactId>opensearch</artifactId>
      <version>${opensearch}</version>
    </dependency>
    <dependency>
      <groupId>org.opensearch.plugin</groupId>
      <artifactId>transport-netty4-client</artifactId>
      <version>${opensearch}</version>
    </dependency>
  </dependencies>
</project>
