# A Debian 12 machine with the testbed installed: `vagrant up`, `vagrant ssh`, `sudo scripts/run`.
Vagrant.configure("2") do |config|
  config.vm.box = "debian/bookworm64"
  config.vm.hostname = "gospf"

  [:virtualbox, :libvirt].each do |name|
    config.vm.provider name do |provider|
      provider.cpus = 2
      provider.memory = 4096
    end
  end

  # The machine's .venv stays on its own disk: a shared folder is slow, and may hold the host's.
  config.vm.provision "shell", run: "always", inline: <<-SHELL
    mkdir -p /opt/gospf-venv /vagrant/.venv
    mountpoint -q /vagrant/.venv || mount --bind /opt/gospf-venv /vagrant/.venv
  SHELL

  config.vm.provision "shell", privileged: false, inline: <<-SHELL
    sudo /vagrant/scripts/setup
    grep -qx 'cd /vagrant' ~/.bashrc || echo 'cd /vagrant' >> ~/.bashrc
  SHELL
end
