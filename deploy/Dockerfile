# From the repository's root: docker build -f deploy/Dockerfile -t graphsaw .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /out/graphsaw ./cmd/graphsaw \
    && mkdir /out/data /out/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/graphsaw /graphsaw
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/tmp /tmp
USER 65532:65532
ENV GRAPHSAW_DATA=/data
VOLUME /data
EXPOSE 4222 8080
ENTRYPOINT ["/graphsaw"]
# Listeners stay on loopback until they are given an address and credentials: see compose.yaml.
CMD ["serve"]
