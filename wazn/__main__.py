from wazn.cli.main import main

main()
