# The context is a folder with a static Linux binary of sosbed; make lab builds both.
FROM scratch
COPY sosbed /sosbed
USER 65534
ENTRYPOINT ["/sosbed"]
