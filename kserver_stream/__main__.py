from kserver_stream.cli import main

main()
