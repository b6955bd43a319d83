from barnflow.cli import main

main()
