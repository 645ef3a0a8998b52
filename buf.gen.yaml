# Run by `make generate`, which builds the plugins at the versions in tools/.
version: v2
clean: true
inputs:
  - directory: proto
    paths:
      - proto/rowstream
plugins:
  - local: protoc-gen-go
    out: gen
    opt: paths=source_relative
  - local: protoc-gen-go-grpc
    out: gen
    opt: paths=source_relative
