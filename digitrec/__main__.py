from digitrec.cli.app import main

main()
